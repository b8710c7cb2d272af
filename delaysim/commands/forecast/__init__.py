"""`forecast`: the season under way, continued with each past year's weather."""

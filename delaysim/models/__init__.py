"""The five models. Each is a form with the questions, and a declaration with the equations."""

"""The verbs and parts that models are declared with."""

"""Many runs of one workbook: comparisons, sensitivity and fitting."""

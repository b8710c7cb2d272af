"""The fox and cat food web (Lusardi et al., 2021)."""

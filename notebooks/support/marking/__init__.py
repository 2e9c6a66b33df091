"""The lecturer's side of the assignments: keys, and `hmrf mark`. No handout has this package."""

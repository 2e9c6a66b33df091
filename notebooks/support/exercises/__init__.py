"""The checks of the exercises, a module for each notebook. `support.checks` explains them."""

"""Names, expressions and equations as LaTeX, broken into lines of a given width."""

"""All that is particular to the paper, arXiv:1902.05964. It is the first client of the general machinery."""

"""Counter-diabatic drives other than the exact closed form: approximate ones, and those found numerically."""

"""What a check is, and the checks that hold for any system."""

"""What the released commit 329f9a4 does, as seen through its public interface. See README.md here."""

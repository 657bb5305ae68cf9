"""The performance ratio that the plant's logs show."""

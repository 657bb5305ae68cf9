"""The job folder: settings, logs and visits."""

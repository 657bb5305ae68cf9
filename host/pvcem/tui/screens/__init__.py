"""The home screen and the job screen."""

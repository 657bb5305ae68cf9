"""One pane for each step of a job."""

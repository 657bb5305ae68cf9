"""Widgets that panes and dialogs are built from."""

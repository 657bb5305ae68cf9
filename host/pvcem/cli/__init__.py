"""The command line. numpy and Textual are imported only inside the commands that need them."""

"""The one list of findings, from which every verdict, the Acta and the punch list derive."""

"""Every diagnostic's code and wording, a module for each stage. Codes never change."""

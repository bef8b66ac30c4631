"""The release. The package, its metadata and every generated file take it from here."""

__version__ = "0.4.0"

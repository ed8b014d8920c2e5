"""Studies from the SLOPE/W and SEEP/W analyses of a GeoStudio file."""

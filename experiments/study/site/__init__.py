"""From site data to the parts of a study: laboratory results and drawings."""

"""D-Stability (.stix), which is a zip of JSON in m, kN and degrees."""

"""The gate through which every verdict leaves: what the algebra concludes, the oracle must find too."""

"""Estimate the error rate of any decoder, by drawing the shots on which decoders fail."""

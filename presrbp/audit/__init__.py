"""`presrbp audit`: decoding every light error, and telling a decoder's own failures from unavoidable ones."""

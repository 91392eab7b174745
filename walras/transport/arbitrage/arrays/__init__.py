"""What `pro-rata` and `proximal` share in the compiled engine, which runs them under `free`."""

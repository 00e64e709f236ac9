"""What lies between a program and its method: headers, chunks, tables and pictures. One package a job."""

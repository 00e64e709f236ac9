"""What sxsvdpol does around its methods: reading components, filtering a gather, drawing."""

"""HTTP as a transport over the service: `lgr serve`. It needs the extra `http`."""

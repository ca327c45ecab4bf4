"""The ways between floors: a graph of connectors, priced by what someone may use and believes."""

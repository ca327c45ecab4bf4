"""The RiMEA, IMO and NIST verification tests, run through the public interface."""

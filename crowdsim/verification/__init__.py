"""The RiMEA and IMO verification tests, run through the public interface."""

"""Every figure on the speed of the agent model. Give a large plan in WKT to run 20,000 people on it too."""

import sys

from benchmarks import domains, phases, scale, speed, startup

if __name__ == "__main__":
    speed.main()
    scale.main(sys.argv[1:])
    domains.main()
    phases.main()
    startup.main()

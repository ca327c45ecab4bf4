"""What can be reproduced. To add an entry, write a function that fills a `Reproduction`, and list it here."""

from typing import NamedTuple

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import suggest


class Entry(NamedTuple):
    name: str  # "model-subject"; also the stem of its files
    function: str  # "module.function" in this package
    title: str  # what it shows, and where the source has it


ENTRIES: list[Entry] = [
    Entry("viscous-radial", "viscous.radial", "Shocks in radial solutions (Gomes and Velho, figure 1)"),
    Entry("viscous-stationary", "viscous.stationary", "The flow problem (Gomes and Velho, figures 2 to 4)"),
    Entry("viscous-equilibrium", "viscous.equilibrium", "Trend to equilibrium (Gomes and Velho, figure 5)"),
    Entry("viscous-exits", "viscous.two_exits", "Example 1: two exits (Gomes and Velho, figure 6)"),
    Entry("viscous-inflow", "viscous.inflow", "Example 2: an inflow (Gomes and Velho, figure 7)"),
    Entry("mesh-reference", "meshes.reference_run", "A room with two exits, beside hughes2d"),
    Entry("mesh-corridor", "meshes.corridor", "LWR in a corridor, beside its exact solution"),
    Entry("network-absorbing", "networks.absorbing_exits", "Absorbing exits (Camilli et al., test 1)"),
    Entry("network-no-flux", "networks.no_flux_exits", "Exits that fill up (Camilli et al., test 2)"),
    Entry("network-diffusion", "networks.diffusion", "Diffusion (Camilli et al., test 3)"),
    Entry("network-stadium", "networks.stadium", "A stadium of our own design (Camilli et al., section 5.2)"),
    Entry("vision-corridor", "sight.corridor", "Waiting and turning under local vision (our own scene)"),
    Entry("anisotropy-river", "directions.river", "The river (Cartee and Vladimirsky, figure 3.1)"),
    Entry(
        "anisotropy-profiles", "directions.profiles", "Velocity profiles (Cartee and Vladimirsky, figure 3.2)"
    ),
    Entry(
        "anisotropy-critical",
        "directions.critical",
        "Critical densities (Cartee and Vladimirsky, table 3.1, figure 4.1)",
    ),
    Entry(
        "anisotropy-sector",
        "directions.sector",
        "Sensory sectors (Cartee and Vladimirsky, figures 3.4 and 3.5)",
    ),
    Entry(
        "anisotropy-nash", "directions.nash", "Nash equilibria (Cartee and Vladimirsky, figures 4.2 to 4.4)"
    ),
    Entry(
        "anisotropy-obstacle",
        "crowds.obstacle",
        "Round an obstacle (Cartee and Vladimirsky, figures 2.1 and 5.1)",
    ),
    Entry("anisotropy-lanes", "crowds.lanes", "Lanes (Cartee and Vladimirsky, figure 5.2)"),
    Entry(
        "anisotropy-intersection", "crowds.crossing", "An intersection (Cartee and Vladimirsky, figure 5.3)"
    ),
]


def select(name: str | None) -> list[Entry]:
    """One entry by its name, a model's entries by the start of their names, or all of them."""
    found = [entry for entry in ENTRIES if name is None or f"{entry.name}-".startswith(f"{name}-")]
    if name is not None and not found:
        names = [entry.name for entry in ENTRIES]
        groups = [known.rpartition("-")[0] for known in names if "-" in known]
        raise CrowdsimError(f'there is nothing named "{name}" to reproduce; {suggest(name, groups + names)}')
    return found

"""The settings of the job that stores a derived group."""

from dataclasses import dataclass

from histocover.stack.covariates import CovariateGroup, Rasters
from histocover.stack.group import DerivedGroup
from histocover.stack.stack import Groups


@dataclass(frozen=True)
class DeriveJob:
    groups: Groups
    """The one group."""
    rasters: Rasters
    """Its files, which its own JSON leaves out."""

    @classmethod
    def of(cls, group: DerivedGroup) -> "DeriveJob":
        return cls((group,), group.rasters if isinstance(group, CovariateGroup) else {})

    @property
    def group(self) -> DerivedGroup:
        (group,) = self.groups
        assert isinstance(group, DerivedGroup)
        return group.reading(self.rasters) if isinstance(group, CovariateGroup) else group

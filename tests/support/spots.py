"""The truth of the one spot that a reading saw."""

from heliospec.sim.world.surfaces import Mirror


class Watched(Mirror):
    """A mirror that notes how far the lens's spot is from its mean, by the chance of its grains."""

    def unevenness(self, time, cos_incidence, place_m, beam_mm):
        share = super().unevenness(time, cos_incidence, place_m, beam_mm)
        if beam_mm > 7:
            self.spot_share = share
        return share

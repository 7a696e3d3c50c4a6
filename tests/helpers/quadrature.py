"""Rhumb lines from their defining integrals, at 40 digits."""

from mpmath import mp, mpf

mp.dps = 40


class Rhumbs:
    def __init__(self, a, f):
        self.a, self.e2 = mpf(a), mpf(f) * (2 - mpf(f))

    def _atanh(self, x):
        """Return atanh(e x) / e."""
        e = mp.sqrt(self.e2)
        return mp.re(mp.atanh(e * x) / e) if e else x

    def _psi(self, phi):
        return mp.asinh(mp.tan(phi)) - self.e2 * self._atanh(mp.sin(phi))

    def _radius(self, phi):
        return self.a * (1 - self.e2) * (1 - self.e2 * mp.sin(phi) ** 2) ** -1.5

    def _parallel(self, phi):
        return self.a * mp.cos(phi) / mp.sqrt(1 - self.e2 * mp.sin(phi) ** 2)

    def _zone(self, phi):
        x = mp.sin(phi)
        return self.a**2 * (1 - self.e2) / 2 * (x / (1 - self.e2 * x * x) + self._atanh(x))

    def inverse(self, lon1, lat1, lon2, lat2):
        """Return the azimuth, the distance and the area to the equator."""
        lam = mp.radians(180 - (180 - (mpf(lon2) - mpf(lon1))) % 360)
        phi1, phi2 = mp.radians(lat1), mp.radians(lat2)
        psi = self._psi(phi2) - self._psi(phi1)
        if psi:
            scale = mp.quad(self._radius, [phi1, phi2], method="gauss-legendre") / psi
            swept = mp.quad(
                lambda p: self._zone(p) * self._radius(p) / self._parallel(p), [phi1, phi2]
            )
        zone, scale = (swept / psi, scale) if psi else (self._zone(phi1), self._parallel(phi1))
        answers = mp.degrees(mp.atan2(lam, psi)), scale * mp.hypot(lam, psi), lam * zone
        return [float(answer) for answer in answers]

    def direct(self, lon, lat, azimuth, distance, near):
        """Return the end, whose latitude is near a given one."""
        phi1, turn = mp.radians(lat), mpf(azimuth) / 180
        north, east = distance * mp.cospi(turn), distance * mp.sinpi(turn)
        phi2 = mp.radians(near) if north else phi1
        for _ in range(3):
            done = mp.quad(self._radius, [phi1, phi2], method="gauss-legendre")
            phi2 += (north - done) / self._radius(phi2)
        ratio = (self._psi(phi2) - self._psi(phi1)) / north if north else 1 / self._parallel(phi1)
        return float((lon + mp.degrees(east * ratio) + 180) % 360 - 180), float(mp.degrees(phi2))

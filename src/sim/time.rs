//! The clock's ticks, and the exact times that users write.

use std::str::FromStr;

use num_rational::Ratio;

pub type Time = u64;

pub const NEVER: Time = Time::MAX;
/// A run is refused once its clock passes this, long before any sum could wrap round.
pub const LAST_TICK: Time = 1 << 62;

/// `start + length`, which is never mistaken for [`NEVER`].
#[inline]
pub fn after(start: Time, length: Time) -> Time {
    start.saturating_add(length).min(NEVER - 1)
}

/// A time as it was written: `4`, `0.4` or `1/3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exact(Ratio<u64>);

/// How many ticks make one of the user's units. It is chosen so that every time is a whole number of ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale(u64);

impl Exact {
    pub fn whole(units: u64) -> Self {
        Self(units.into())
    }

    pub fn is_zero(self) -> bool {
        *self.0.numer() == 0
    }

    pub fn is_whole(self) -> bool {
        self.0.is_integer()
    }

    pub fn as_f64(self) -> f64 {
        *self.0.numer() as f64 / *self.0.denom() as f64
    }

    pub fn doubled(self) -> Self {
        Self(Ratio::new(self.0.numer().saturating_mul(2), *self.0.denom()))
    }
}

impl FromStr for Exact {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let unreadable = || "it must be a number such as 4, 0.5 or 1/3".to_owned();
        let too_long = || "it has too many digits".to_owned();
        let text = text.trim();
        if let Some((top, bottom)) = text.split_once('/') {
            return match (top.trim().parse(), bottom.trim().parse()) {
                (Ok(top), Ok(bottom @ 1..)) => Ok(Self(Ratio::new(top, bottom))),
                _ => Err(unreadable()),
            };
        }
        // Spreadsheets write 1200 as 1.2E+03.
        if let Some((mantissa, exponent)) =
            text.split_once(['e', 'E']).filter(|(mantissa, _)| !mantissa.is_empty())
        {
            let (Self(mantissa), exponent) =
                (mantissa.parse()?, exponent.parse::<i32>().map_err(|_| unreadable())?);
            let (mut top, mut bottom) = mantissa.into_raw();
            let scaled = if exponent < 0 { &mut bottom } else { &mut top };
            *scaled = 10u64
                .checked_pow(exponent.unsigned_abs())
                .and_then(|power| power.checked_mul(*scaled))
                .ok_or_else(too_long)?;
            return Ok(Self(Ratio::new(top, bottom)));
        }
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        if whole.len() + fraction.len() == 0 || !is_digits(whole) || !is_digits(fraction) {
            return Err(unreadable());
        }
        let fraction = fraction.trim_end_matches('0');
        let mut digits = whole.bytes().chain(fraction.bytes()).map(|digit| u64::from(digit - b'0'));
        let top = digits.try_fold(0u64, |sum, digit| sum.checked_mul(10)?.checked_add(digit));
        let bottom = u32::try_from(fraction.len()).ok().and_then(|places| 10u64.checked_pow(places));
        Ok(Self(Ratio::new(top.ok_or_else(too_long)?, bottom.ok_or_else(too_long)?)))
    }
}

impl std::fmt::Display for Exact {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&Scale(*self.0.denom()).show(*self.0.numer()))
    }
}

impl Scale {
    pub const WHOLE: Scale = Scale(1);

    /// The coarsest scale that holds all these times, unless it is too fine to count in.
    pub fn fitting(times: impl IntoIterator<Item = Exact>) -> Option<Self> {
        let finer = |scale: u64, time: Exact| match *time.0.denom() {
            1 => Some(scale),
            parts => (scale / num_integer::gcd(scale, parts)).checked_mul(parts),
        };
        times.into_iter().try_fold(1, finer).map(Self)
    }

    #[inline]
    pub fn ticks(self, time: Exact) -> Time {
        let each = if time.is_whole() { self.0 } else { self.0 / time.0.denom() };
        time.0.numer().saturating_mul(each).min(LAST_TICK)
    }

    pub fn units(self, ticks: f64) -> f64 {
        ticks / self.0 as f64
    }

    /// The number of units, if it is whole.
    #[inline]
    pub fn whole_units(self, ticks: Time) -> Option<u64> {
        if self == Self::WHOLE {
            return Some(ticks);
        }
        ticks.is_multiple_of(self.0).then(|| ticks / self.0)
    }

    /// Exactly: as a decimal if it has one, and otherwise as a fraction.
    pub fn show(self, ticks: Time) -> String {
        let (top, bottom) = Ratio::new(ticks, self.0).into_raw();
        let Some(places) = (0..20).find(|&places| 10u64.pow(places).is_multiple_of(bottom)) else {
            return format!("{top}/{bottom}");
        };
        match (top / bottom, top % bottom * (10u64.pow(places) / bottom)) {
            (whole, 0) => whole.to_string(),
            (whole, fraction) => format!("{whole}.{fraction:0width$}", width = places as usize),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_shown_exactly_as_they_were_read() {
        let texts = ["4", "0.4", "12.05", "1/3", "0"];
        let times = texts.map(|text| text.parse::<Exact>().unwrap());
        let scale = Scale::fitting(times).unwrap();
        assert_eq!(times.map(|time| scale.show(scale.ticks(time))), texts);
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for text in ["", ".", "-1", "1/0", "1.2.3", "x", "1e", "1e30", "99999999999999999999"] {
            assert!(text.parse::<Exact>().is_err(), "{text}");
        }
    }
}

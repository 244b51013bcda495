const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** The three forms of RFC 9110 §5.6.7: IMF-fixdate, RFC 850 and asctime. */
const FORMS = [
  /^\w{3}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^\w{3,6}day, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^\w{3} (?<month>\w{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/i,
];

/** Ms since the epoch, or `NaN`. `Date.parse` will not do: it finds a date in `0` and in `3600`. */
export function parseHttpDate(text: string | undefined, nowMs: number): number {
  let parts: Record<string, string> | undefined;
  if (text) for (const form of FORMS) parts ??= form.exec(text)?.groups;
  if (!parts) return NaN;

  let year = +parts['year'];
  if (parts['year'].length === 2) {
    // The latest year with these digits that is at most 50 years ahead.
    const limit = new Date(nowMs).getUTCFullYear() + 50;
    year = limit - ((limit - year) % 100);
  }
  const month = MONTHS.indexOf(parts['month'].toLowerCase());
  const day = +parts['day'];
  const [hour, minute, second] = parts['time'].split(':').map(Number);
  const date = new Date(Date.UTC(year, month, day, hour, minute));
  const exists = month >= 0 && date.getUTCDate() === day && minute < 60 && second <= 60;
  return exists ? +date + second * 1000 : NaN;
}

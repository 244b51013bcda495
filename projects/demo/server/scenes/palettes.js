/** The light of a scene: its sky from top to horizon, and its land from far to near. */
export const PALETTES = [
  {
    name: 'at dawn',
    sky: ['#6a7fc4', '#f2b3b6', '#ffe6c0'],
    sun: '#fff7e0',
    land: ['#c29ab8', '#2e2a55'],
  },
  {
    name: 'in summer',
    sky: ['#2f8fdd', '#8fd0f2', '#eaf8f5'],
    sun: '#fffdf0',
    land: ['#8fc9b4', '#14523f'],
  },
  {
    name: 'at sunset',
    sky: ['#55307d', '#ec6a66', '#ffc76e'],
    sun: '#fff0bd',
    land: ['#c9587a', '#2a1338'],
  },
  {
    name: 'by moonlight',
    sky: ['#0a1233', '#1f3a75', '#5c86b8'],
    sun: '#f3f6ff',
    land: ['#3a5a94', '#080e24'],
    stars: true,
  },
  {
    name: 'in autumn',
    sky: ['#4f9ea8', '#cfdcb9', '#ffe2a1'],
    sun: '#fffae3',
    land: ['#eaa661', '#66231c'],
  },
  {
    name: 'in morning mist',
    sky: ['#8fb9c4', '#d3e5e0', '#fbf3e2'],
    sun: '#ffffff',
    land: ['#adcac7', '#1f4650'],
  },
  {
    name: 'at golden hour',
    sky: ['#ee8449', '#fbb962', '#ffedb3'],
    sun: '#fffdf2',
    land: ['#e8935c', '#4b1f2a'],
  },
  {
    name: 'at twilight',
    sky: ['#171a4d', '#6546a0', '#f09bab'],
    sun: '#ffeef0',
    land: ['#8a5fab', '#150f33'],
    stars: true,
  },
];

/** The colour that lies `share` of the way from one `#rrggbb` colour to another. */
export function mix(from, to, share) {
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const channels = [1, 3, 5].map((at) =>
    Math.round(channel(from, at) * (1 - share) + channel(to, at) * share),
  );
  return `#${channels.map((value) => value.toString(16).padStart(2, '0')).join('')}`;
}

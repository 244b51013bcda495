// SVG for the things in a scene. A scene is `HEIGHT` units high and `scene.width` wide.
import { mix } from './palettes.js';

export const HEIGHT = 600;

export const repeat = (count, draw) =>
  Array.from({ length: Math.round(count) }, (_, index) => draw(index)).join('');

/** The land's colour at a depth from 0, the horizon, to 1, the foreground. */
export const landColour = ({ palette }, depth) => mix(...palette.land, depth);

export function gradient(id, colours) {
  const stop = (index) =>
    `<stop offset="${index / (colours.length - 1)}" stop-color="${colours[index]}"/>`;
  return `<linearGradient id="${id}" x2="0" y2="1">${repeat(colours.length, stop)}</linearGradient>`;
}

/** A rough line around `y`, as heights at even steps across the scene. */
export function jagged({ random }, y, swing) {
  let heights = Array.from({ length: 5 }, () => y + random.between(-swing, swing));
  for (const share of [0.55, 0.25, 0.11, 0.05]) {
    const nudge = () => random.between(-swing, swing) * share;
    heights = heights.flatMap((height, index, all) =>
      index ? [(all[index - 1] + height) / 2 + nudge(), height] : [height],
    );
  }
  return heights;
}

/** A smooth line around `y`, in the same form. */
export function rolling({ random }, y, swing, pace = random.between(0.05, 0.09)) {
  const phase = random.between(0, 2 * Math.PI);
  return Array.from({ length: 97 }, (_, step) => {
    const angle = phase + step * pace;
    return y + swing * (Math.sin(angle) + 0.3 * Math.sin(angle * 2.1));
  });
}

/** The ground under a line, fading into haze towards `floor`. */
export function ground(scene, heights, depth, floor = HEIGHT) {
  const id = `ground${Math.round(depth * 100)}`;
  const colour = landColour(scene, depth);
  const haze = mix(colour, scene.palette.sky[2], 0.6 * (1 - depth));
  const step = scene.width / (heights.length - 1);
  const line = heights.map((y, index) => `${index * step},${Math.min(y, floor)}`).join(' ');
  return `${gradient(id, [colour, haze])}
    <polygon points="0,${floor} ${line} ${scene.width},${floor}" fill="url(#${id})"/>`;
}

/** Stands `count` copies of a shape on a line, at random places. */
export function plant(scene, heights, count, shape, size, depth) {
  const { random, width } = scene;
  return repeat(count, () => {
    const step = Math.floor(random.between(0, heights.length));
    const place = `${(step / (heights.length - 1)) * width} ${heights[step] + 3}`;
    const scale = (size * random.between(0.6, 1.2)) / 100;
    return `<path d="${shape}" transform="translate(${place}) scale(${scale})" fill="${landColour(scene, depth)}"/>`;
  });
}

export const PINE = 'M0-100l11 28h-5l13 27h-7l15 33H3V4h-6v-16h-24l15-33h-7l13-27h-5z';
export const CACTUS =
  'M-7 4v-42q-22 0-22-20v-14a5.5 5.5 0 0 1 11 0v12q0 10 11 10v-43a7 7 0 0 1 14 0v33q11 0 11-10v-10a5.5 5.5 0 0 1 11 0v12q0 20-22 20V4z';
export const POPLAR = 'M-2 4v-16c-24-8-14-62 2-88c16 26 26 80 2 88V4z';

export function sky({ palette, random, width, sunX }, sunY) {
  const radius = random.between(26, 48);
  const star = () =>
    `<circle cx="${random.between(0, width)}" cy="${random.between(0, 320)}" r="${random.between(0.5, 1.7)}" fill="#fff" opacity="${random.between(0.3, 1)}"/>`;
  const cloud = () =>
    `<path d="M-80 0a20 20 0 0 1 26-19a32 32 0 0 1 60-12a24 24 0 0 1 40 12a24 19 0 0 1 34 19z" fill="#fff" opacity="${random.between(0.2, 0.5)}"
      transform="translate(${random.between(0, width)} ${random.between(70, 230)}) scale(${random.between(0.5, 1.1)})"/>`;
  const halo = (ring) =>
    `<circle cx="${sunX}" cy="${sunY}" r="${radius * 1.55 ** ring}" fill="${palette.sun}" opacity="${ring ? 0.2 / ring : 1}"/>`;
  return `${gradient('sky', [...palette.sky, palette.sky[2]])}
    <rect width="${width}" height="${HEIGHT}" fill="url(#sky)"/>
    ${repeat(4, halo)}${palette.stars ? repeat(width / 9, star) : repeat(width / 260, cloud)}`;
}

/** Water from `y` down, with the sun's glitter on it. */
export function water(scene, y) {
  const { palette, random, width, sunX } = scene;
  const glint = (row) => {
    const length = random.between(24, 60 + row * 9);
    return `<rect x="${sunX - length / 2 + random.between(-16, 16)}" y="${y + 6 + row ** 1.45 * 3}" width="${length}" height="2.5" rx="1.2" fill="${palette.sun}" opacity="${0.75 - row * 0.04}"/>`;
  };
  const ripple = () =>
    `<rect x="${random.between(-40, width)}" y="${random.between(y + 8, HEIGHT)}" width="${random.between(20, 90)}" height="1.5" fill="#fff" opacity="0.16"/>`;
  return `${gradient('water', [mix(palette.sky[1], palette.sky[2], 0.3), mix(palette.sky[0], palette.land[1], 0.4)])}
    <rect y="${y}" width="${width}" height="${HEIGHT - y}" fill="url(#water)"/>
    ${repeat(16, glint)}${repeat(30, ripple)}`;
}

export function birds(scene) {
  const { random, width } = scene;
  const x = random.between(0.2, 0.8) * width;
  const bird = () =>
    `<path d="M-10-3q6-4 10 3q4-7 10-3" transform="translate(${x + random.between(-80, 80)} ${random.between(90, 190)}) scale(${random.between(0.6, 1.2)})"/>`;
  return `<g fill="none" stroke="${landColour(scene, 0.8)}" stroke-width="2" stroke-linecap="round">${repeat(5, bird)}</g>`;
}

export function sailboat(scene, x, y, scale) {
  return `<g transform="translate(${x} ${y}) scale(${scale})">
    <path d="M-3-14v-96q-16 56-52 96zM3-14v-80q34 36 40 80z" fill="${scene.palette.sun}"/>
    <path d="M-56-9H52L36 7h-78z" fill="${landColour(scene, 1)}"/>
    <path d="M-42 9h78L4 40z" fill="${landColour(scene, 1)}" opacity="0.16"/></g>`;
}

export function balloon(scene, x, y, scale) {
  const colour = scene.random.pick(['#e4572e', '#f3a712', '#d7385e', '#17a398']);
  return `<g transform="translate(${x} ${y}) scale(${scale})">
    <path d="M-10 52C-74-4-40-52 0-52S74-4 10 52z" fill="${colour}"/>
    <path d="M-6 52C-42-4-22-52 0-52S42-4 6 52z" fill="#fff3dc"/>
    <path d="M-2 52C-14-4-8-52 0-52S14-4 2 52z" fill="${colour}"/>
    <path d="M-9 52l3 12h12l3-12h-2L5 62H-5l-2-10zM-7 63H7l-1 10H-6z" fill="${landColour(scene, 0.9)}"/></g>`;
}

/** A row of towers that stand on `floor`. The nearer rows have lit windows. */
export function skyline(scene, floor, tallest, depth) {
  const { random, palette } = scene;
  let towers = '';
  for (let x = -10; x < scene.width;) {
    const bays = Math.round(random.between(3, 6));
    const top = floor - random.between(0.3, 1) * tallest;
    const pane = () =>
      `M${x + 5 + 10 * Math.floor(random.between(0, bays))} ${top + 8 + 13 * Math.floor(random.between(0, (floor - top - 20) / 13))}h4v6h-4z`;
    towers += `<path d="M${x} ${floor}V${top}h${bays * 10 + 4}V${floor}z" fill="${landColour(scene, depth)}"/>
      <path d="${repeat(depth * 16, pane)}" fill="${palette.sun}" opacity="${depth * 0.8}"/>`;
    x += bays * 10 + random.between(2, 12);
  }
  return towers;
}

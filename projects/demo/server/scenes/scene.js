import { seededRandom } from '../random.js';
import { LANDSCAPES } from './landscapes.js';
import { PALETTES } from './palettes.js';
import { HEIGHT } from './shapes.js';

/** Each landscape in each light, three times over. The two counts must share no factor. */
export const SCENE_COUNT = LANDSCAPES.length * PALETTES.length * 3;

const landscapeOf = (number) => LANDSCAPES[number % LANDSCAPES.length];
const paletteOf = (number) => PALETTES[number % PALETTES.length];

export const sceneTitle = (number) => `${landscapeOf(number).name} ${paletteOf(number).name}`;

/** A scene as an SVG document of the given size in pixels. */
export function sceneSvg(number, size) {
  const random = seededRandom(`scene ${number}`);
  const width = (HEIGHT * size.width) / size.height;
  const sunX = width * random.pick([0.24, 0.32, 0.68, 0.76]);
  const parts = landscapeOf(number).draw({ random, width, sunX, palette: paletteOf(number) });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${size.width}" height="${size.height}"
    viewBox="0 0 ${width} ${HEIGHT}">${parts.join('')}</svg>`;
}

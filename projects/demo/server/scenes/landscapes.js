import {
  CACTUS,
  PINE,
  POPLAR,
  balloon,
  birds,
  ground,
  jagged,
  plant,
  repeat,
  rolling,
  sailboat,
  sky,
  skyline,
  water,
} from './shapes.js';

/** The kinds of scene. Each returns its SVG from back to front. */
export const LANDSCAPES = [
  {
    name: 'High ridges',
    draw: (scene) => [
      sky(scene, 170),
      repeat(5, (row) => ground(scene, jagged(scene, 270 + row * 68, 85 - row * 11), row / 4)),
      birds(scene),
    ],
  },
  {
    name: 'Open water',
    draw: (scene) => [
      sky(scene, 265),
      ground(scene, rolling(scene, 365, 26), 0.2, 361),
      water(scene, 360),
      sailboat(scene, scene.width * scene.random.between(0.1, 0.9), 385, 0.4),
      sailboat(scene, scene.width - scene.sunX, 490, 1.4),
      birds(scene),
    ],
  },
  {
    name: 'Pine forest',
    draw: (scene) => [
      sky(scene, 150),
      ground(scene, jagged(scene, 280, 70), 0),
      repeat(4, (row) => {
        const line = rolling(scene, 370 + row * 66, 20);
        const depth = (row + 1) / 4;
        const count = scene.width / (12 + row ** 2 * 7);
        return ground(scene, line, depth) + plant(scene, line, count, PINE, 40 + row * 36, depth);
      }),
    ],
  },
  {
    name: 'Harbour city',
    draw: (scene) => [
      sky(scene, 150),
      repeat(3, (row) => skyline(scene, 451, 270 - row * 65, 0.1 + row * 0.42)),
      water(scene, 450),
    ],
  },
  {
    name: 'Balloons',
    draw: (scene) => [
      sky(scene, 290),
      repeat(4, (row) => {
        const line = rolling(scene, 390 + row * 55, 22);
        return ground(scene, line, row / 3) + plant(scene, line, 5, POPLAR, 24 + row * 20, row / 3);
      }),
      repeat(3, (index) => {
        const x = scene.width * [0.8, 0.2, 0.52][index];
        return balloon(scene, x, scene.random.between(120, 270), 0.45 + index ** 2 * 0.22);
      }),
    ],
  },
  {
    name: 'Mountain lake',
    draw(scene) {
      const peaks = repeat(2, (row) =>
        ground(scene, jagged(scene, 250 + row * 80, 80 - row * 35), 0.15 + row * 0.35, 381),
      );
      const shore = rolling(scene, 580, 20);
      return [
        sky(scene, 130),
        `<g id="peaks">${peaks}</g>`,
        water(scene, 380),
        '<use href="#peaks" transform="matrix(1 0 0 -0.7 0 646)" opacity="0.4"/>',
        ground(scene, shore, 1),
        plant(scene, shore, scene.width / 130, PINE, 160, 1),
      ];
    },
  },
  {
    name: 'Dunes',
    draw(scene) {
      const near = rolling(scene, 545, 24);
      return [
        sky(scene, 230),
        repeat(4, (row) => ground(scene, rolling(scene, 345 + row * 48, 30), row / 5)),
        ground(scene, near, 0.95),
        plant(scene, near, 3, CACTUS, 140, 0.95),
      ];
    },
  },
];

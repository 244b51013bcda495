import { describePhoto } from './photos.js';
import { seededRandom } from './random.js';

export const POST_COUNT = 10_000;

const CHANNELS = [
  'Trail Log',
  'Slow Travel',
  'Field Notes',
  'Early Light',
  'Postcards',
  'Off the Map',
];
const OPENINGS = [
  'Three hours on foot for this view.',
  'The last bus had gone, so we stayed.',
  'A wrong turn, and the best stop of the week.',
  'Same spot as last year, in very different light.',
  'The forecast said rain all day.',
  'One bar of signal and a flask of tea.',
  'Not on any of the maps we carried.',
  'We meant to stop for five minutes.',
  'The wind dropped just as we arrived.',
];
const ENDINGS = [
  'Worth every step.',
  'Ten minutes later the colours were gone.',
  'Next time we bring the tent.',
  'Nobody else around for miles.',
  'Bring a warm layer, whatever the season.',
  'Already planning the way back.',
  'It was quiet enough to hear the clock tick.',
];
const NOTE_TITLES = ['No camera today', 'From the notebook', 'A day off the trail', 'Words only'];
const MARKUP_NOTE = {
  title: 'Written on a <sign>',
  text: 'It said <b>keep left</b> & <img src="x" onerror="alert(1)">, and that is all it does here.',
};

/** A made-up chat message, which is the same for the same number. */
export function chatter(number) {
  const random = seededRandom(`message ${number}`);
  const opening = OPENINGS[(number * 4) % OPENINGS.length];
  const ending = random.pick(ENDINGS);
  return {
    author: random.pick(CHANNELS),
    text: random.pick([opening, opening, ending, `${opening} ${ending}`]),
  };
}

/** The post with an id from 1 to `POST_COUNT`. Some have no photo, and some a link that is dead. */
export function describePost(id) {
  const random = seededRandom(`post ${id}`);
  const photo = describePhoto(id, 'landscape');
  const post = {
    id,
    channel: random.pick(CHANNELS),
    title: photo.title,
    text: `${OPENINGS[(id * 4) % OPENINGS.length]} ${random.pick(ENDINGS)}`,
    likes: Math.floor(random.between(2, 240)),
    photo,
  };
  if (id % 100 === 6) return { ...post, ...MARKUP_NOTE, photo: null };
  if (id % 9 === 6) return { ...post, title: random.pick(NOTE_TITLES), photo: null };
  if (id % 23 === 8) return { ...post, photo: describePhoto(id, 'lost') };
  return post;
}

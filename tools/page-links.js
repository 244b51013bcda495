import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const CODE_BLOCK = /^ *```.*?^ *```/gms;
const CODE_SPAN = /`[^`\n]*`/g;
/** The target of `[text](target)`, or of the definition `[name]: target`. */
const TARGET = /(?<=\]\()[^)\s]+|(?<=^\[[^\]]+\]: +)\S+/gm;
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:/i;

/** A message for each relative link of a Markdown page whose file or heading does not exist. */
export function findBrokenLinks(page) {
  const text = readProse(page).replace(CODE_SPAN, '');
  return Array.from(text.matchAll(TARGET)).flatMap(({ 0: target, index }) => {
    const fault = !HAS_SCHEME.test(target) && faultOf(page, target);
    return fault ? [`${page}:${text.slice(0, index).split('\n').length}: ${fault}`] : [];
  });
}

function faultOf(page, target) {
  const [path, anchor] = target.split('#');
  const file = path ? join(dirname(page), path) : page;
  if (!existsSync(file)) return `there is no ${file}.`;
  if (anchor && file.endsWith('.md') && !anchorsOf(file).has(anchor))
    return `${file} has no heading for #${anchor}.`;
  return undefined;
}

/** As GitHub names them. A heading that comes again gets `-1`, `-2` and so on. */
function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of readProse(page).matchAll(/^#+ +(.*\S)/gm)) {
    const slug = heading
      .replace(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let count = 1; anchors.has(anchor); count++) anchor = `${slug}-${count}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** The page with its code blocks emptied, so that its lines keep their numbers. */
function readProse(page) {
  return readFileSync(page, 'utf8').replace(CODE_BLOCK, (block) => block.replace(/./g, ''));
}

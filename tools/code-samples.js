import { readFileSync } from 'node:fs';

/**
 * The `ts` blocks of a Markdown page. A first line such as `// feed.ts` names a block, and `line`
 * is where its code starts.
 */
export function readSamples(page) {
  const text = readFileSync(page, 'utf8');
  return Array.from(text.matchAll(/^ *```(?:ts|typescript)\r?\n(.*?)^ *```/gms), (match) => {
    const code = match[1];
    const line = text.slice(0, match.index).split('\n').length + 1;
    return { code, line, name: /^ *\/\/ ([\w./-]+\.ts)\s/.exec(code)?.[1] ?? `line-${line}.ts` };
  });
}

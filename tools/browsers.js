import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const isRoot = process.getuid?.() === 0;

const BROWSERS = {
  chromium: {
    variable: 'CHROME_BIN',
    debianPackage: 'chromium',
    commands: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    places: [
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
      '/Applications/Chromium.app/Contents/MacOS/Chromium',
      'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
      'C:\\Program Files (x86)\\Google\\Chrome\\Application\\chrome.exe',
    ],
  },
  firefox: {
    variable: 'FIREFOX_BIN',
    debianPackage: 'firefox-esr',
    commands: ['firefox-esr', 'firefox'],
    places: [
      '/Applications/Firefox.app/Contents/MacOS/firefox',
      'C:\\Program Files\\Mozilla Firefox\\firefox.exe',
    ],
  },
  webkit: {
    variable: 'WEBKIT_BIN',
    debianPackage: 'webkit2gtk-driver',
    commands: ['MiniBrowser'],
    places: ['lib/x86_64-linux-gnu', 'lib/aarch64-linux-gnu', 'libexec'].flatMap((folder) =>
      ['4.1', '4.0'].map((api) => `/usr/${folder}/webkit2gtk-${api}/MiniBrowser`),
    ),
  },
  // The virtual display that WebKit runs on.
  xvfb: { variable: 'XVFB_BIN', debianPackage: 'xvfb', commands: ['Xvfb'], places: [] },
};

// Chromium heeds only the last `--disable-features`, so this list replaces Playwright's.
const UNUSED_FEATURES = [
  // Two hidden pages for each window's address bar, which take over a second of CPU to load.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  // These use the network.
  'AimEnabled',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
];

/** Flags that keep Chromium off the internet. It does not start as root with its sandbox on. */
export const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  `--disable-features=${UNUSED_FEATURES.join(',')}`,
  ...(isRoot ? ['--no-sandbox'] : []),
];

/** The path of one of `BROWSERS`. As root on Debian, installs it when it is missing. */
export function findBrowser(name) {
  const { variable, debianPackage, commands, places } = BROWSERS[name];
  const chosen = process.env[variable];
  if (chosen) {
    if (existsSync(chosen) || onPath(chosen)) return onPath(chosen) ?? chosen;
    throw new Error(`${variable} is set to "${chosen}", which does not exist.`);
  }
  const search = () => commands.map(onPath).find(Boolean) ?? places.find(existsSync);
  if (!search() && isRoot && onPath('apt-get')) install(debianPackage);
  const found = search();
  if (found) return found;
  throw new Error(
    `No ${name} found. Install it (Debian: sudo apt-get install ${debianPackage}) or set ${variable}.`,
  );
}

function onPath(command) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => join(folder, command)).find(existsSync);
}

function install(debianPackage) {
  console.log(`Installing Debian's ${debianPackage} with apt-get.`);
  const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  execFileSync('apt-get', ['update', '-qq'], options);
  execFileSync('apt-get', ['install', '-y', '-qq', debianPackage], options);
}

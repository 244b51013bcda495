import chromeLauncher from 'karma-chrome-launcher';
import firefoxLauncher from 'karma-firefox-launcher';
import jasmine from 'karma-jasmine';
import { CHROMIUM_FLAGS, findBrowser } from './tools/browsers.js';
import { pictureFiles } from './tools/picture-files.js';
import { startRelayServer } from './tools/relay-server.js';
import { shardsOf } from './tools/shards.js';
import { specReporter } from './tools/spec-reporter.js';
import { webKitLauncher } from './tools/webkit-launcher.js';

const LAUNCHERS = {
  chromium: { base: 'ChromeHeadless', flags: CHROMIUM_FLAGS },
  firefox: { base: 'FirefoxHeadless' },
  webkit: { base: 'WebKit' },
};

export default async function (config) {
  const asked = (value) => process.argv.some((argument) => argument.split('=').at(-1) === value);
  const browser = asked('FirefoxHeadless') ? 'firefox' : asked('WebKit') ? 'webkit' : 'chromium';
  if (browser === 'firefox') process.env.FIREFOX_BIN = findBrowser('firefox');
  if (browser === 'chromium') process.env.CHROME_BIN = findBrowser('chromium');

  const { relay, otherOrigin, controlOrigin } = await startRelayServer();
  const middleware = (request, response, next) =>
    request.url.startsWith('/relay/') ? relay(request, response) : next();

  const shards = shardsOf(LAUNCHERS[browser], config);
  const seed = process.env.SEED ?? String(Math.floor(Math.random() * 100_000));

  config.set({
    frameworks: ['shards', 'jasmine'],
    plugins: [
      jasmine,
      chromeLauncher,
      firefoxLauncher,
      webKitLauncher,
      shards.plugin,
      specReporter(asked('zone') ? `${browser}-zone` : browser, seed),
      { 'middleware:relay': ['value', middleware] },
      { 'middleware:pictures': ['value', pictureFiles] },
    ],
    beforeMiddleware: ['relay', 'pictures'],
    listenAddress: '127.0.0.1',
    hostname: '127.0.0.1',
    client: {
      args: [otherOrigin, controlOrigin],
      jasmine: {
        failSpecWithNoExpectations: true,
        timeoutInterval: 30_000,
        seed,
      },
    },
    reporters: ['summary'],
    browsers: ['Chromium'],
    customLaunchers: { Chromium: LAUNCHERS.chromium, ...shards.launchers },
    captureTimeout: 180_000,
    browserNoActivityTimeout: 120_000,
    pingTimeout: 60_000,
  });
}

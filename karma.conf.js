import chromeLauncher from 'karma-chrome-launcher';
import firefoxLauncher from 'karma-firefox-launcher';
import jasmine from 'karma-jasmine';
import { CHROMIUM_FLAGS, findBrowser } from './tools/browsers.js';
import { pictureFiles } from './tools/picture-files.js';
import { startRelayServer } from './tools/relay-server.js';

export default async function (config) {
  const inFirefox = process.argv.some((argument) => argument.endsWith('FirefoxHeadless'));
  if (inFirefox) process.env.FIREFOX_BIN = findBrowser('firefox');
  else process.env.CHROME_BIN = findBrowser('chromium');

  const { relay, otherOrigin, controlOrigin } = await startRelayServer();
  const middleware = (request, response, next) =>
    request.url.startsWith('/relay/') ? relay(request, response) : next();

  config.set({
    frameworks: ['jasmine'],
    plugins: [
      jasmine,
      chromeLauncher,
      firefoxLauncher,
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
        seed: process.env.SEED,
      },
    },
    reporters: ['dots'],
    browsers: ['Chromium'],
    customLaunchers: { Chromium: { base: 'ChromeHeadless', flags: CHROMIUM_FLAGS } },
    captureTimeout: 180_000,
    browserNoActivityTimeout: 120_000,
    pingTimeout: 60_000,
  });
}

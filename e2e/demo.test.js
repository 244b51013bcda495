// The demo's journeys share one process, and with it a browser and the server's drawn photos.
import './demo/cache.js';
import './demo/chat.js';
import './demo/offline.js';
import './demo/prefetch.js';
import './demo/routes.js';
import './demo/waterfall.js';
import './demo/writes.js';

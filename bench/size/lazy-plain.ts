import { startRouted } from './routed-shell';

startRouted(() => import('./lazy-plain-feed').then(({ Feed }) => Feed));

export { NetPrefetch } from './net-prefetch';

export { provideSimpleNet } from './provide-simple-net';

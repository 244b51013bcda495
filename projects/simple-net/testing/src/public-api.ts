export { provideSimpleNetTesting } from './provide-simple-net-testing';

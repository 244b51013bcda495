export { SimpleNetModule } from './simple-net-module';

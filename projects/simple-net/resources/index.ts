export { netResource, type NetResource, type NetResourceOptions } from './net-resource';

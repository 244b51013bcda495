export { NetListEnd } from './net-list-end';
export { netList, type NetList, type NetListOptions } from './net-list';

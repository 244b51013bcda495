import { Component } from '@angular/core';
import { NetListEnd, NetworkImage, netList } from 'simple-net';

@Component({
  selector: 'app-feed',
  imports: [NetListEnd, NetworkImage],
  template: `
    @for (url of list.items(); track url) {
      <img [networkImage]="url" alt="" />
    }
    <div [netListEnd]="list"></div>
  `,
})
export class Feed {
  protected readonly list = netList<string>(() => '/api/urls', { id: (url) => url });
}

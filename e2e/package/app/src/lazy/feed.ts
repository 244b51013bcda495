import { Component } from '@angular/core';
import { NetListEnd, NetPrefetch, NetworkImage, netList } from 'simple-net';

@Component({
  selector: 'app-posts',
  imports: [NetListEnd, NetPrefetch, NetworkImage],
  template: `
    @for (post of posts.items(); track post.id) {
      <img [networkImage]="post.picture" width="320" height="200" alt="" />
    }
    <a href="#/note" netPrefetch="/api/note">Read on</a>
    <div [netListEnd]="posts"></div>
  `,
})
export class Feed {
  protected readonly posts = netList<{ id: number; picture: string }>(() => '/api/posts', {
    id: (post) => post.id,
  });
}

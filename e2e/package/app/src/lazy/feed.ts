import { Component } from '@angular/core';
import { NetListEnd, NetworkImage, netList } from 'simple-net';

@Component({
  selector: 'app-posts',
  imports: [NetListEnd, NetworkImage],
  template: `
    @for (post of posts.items(); track post.id) {
      <img [networkImage]="post.picture" width="320" height="200" alt="" />
    }
    <div [netListEnd]="posts"></div>
  `,
})
export class Feed {
  protected readonly posts = netList<{ id: number; picture: string }>(() => '/api/posts', {
    id: (post) => post.id,
  });
}

import type { Routes } from '@angular/router';
import { Chat } from './chat/chat';
import { Feed } from './feed/feed';
import { Wall } from './wall/wall';
import { PhotoDetail } from './waterfall/photo-detail';
import { Waterfall } from './waterfall/waterfall';

export const routes: Routes = [
  { path: 'feed', component: Feed, title: 'Feed · simple-net' },
  { path: 'chat', component: Chat, title: 'Chat · simple-net' },
  { path: 'wall', component: Wall, title: 'Photo wall · simple-net' },
  { path: 'waterfall', component: Waterfall, title: 'Waterfall · simple-net' },
  { path: 'photo/:id', component: PhotoDetail, title: 'Photo · simple-net' },
  { path: '**', redirectTo: 'feed' },
];

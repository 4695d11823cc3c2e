export { AppsPage as default } from '../../apps/apps-page.tsx';

export const metadata = { title: 'Apps' };

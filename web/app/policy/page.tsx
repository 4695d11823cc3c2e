export { PolicyPage as default } from '../../policy/policy-page.tsx';

export const metadata = { title: 'Policy' };

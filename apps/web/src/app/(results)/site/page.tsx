export { OneSite as default } from '../../../views/sites/site.tsx';

export const metadata = { title: 'Site' };

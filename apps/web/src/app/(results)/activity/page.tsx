export { Activity as default } from '../../../views/activity/activity.tsx';

export const metadata = { title: 'Activity' };

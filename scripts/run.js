// Sets the checkout up, then becomes `counterlab`, so that signals reach it directly.
await import('./setup.js');
await import('../dist/cli/main.js');

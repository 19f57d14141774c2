// Starts 'weft lsp' for P4 files. The language server does everything but the highlighting.
const { workspace } = require('vscode');
const { LanguageClient } = require('vscode-languageclient/node');

let client;

exports.activate = context => {
    const settings = workspace.getConfiguration('weft');
    const files = workspace.createFileSystemWatcher('**/*.p4');
    context.subscriptions.push(files);
    client = new LanguageClient(
        'weft',
        'Weft',
        { command: settings.get('path'), args: ['lsp', ...settings.get('arguments')] },
        {
            documentSelector: ['file', 'untitled'].map(scheme => ({ scheme, language: 'p4' })),
            synchronize: { fileEvents: files },
        });
    return client.start();
};

exports.deactivate = () => client?.stop();

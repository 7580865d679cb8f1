BeforeAll { Import-Module "$PSScriptRoot/../Support/Services.psm1" }

Describe 'New-HardlyWebhookSink' {
    AfterEach { Stop-MockService }

    It 'sends Discord warnings, errors and alerts as chat text' {
        $discord = Start-MockService Discord
        $null = Send-Through (New-HardlyWebhookSink $discord.Url -Format Discord) {
            param($log)
            $log.Info('quiet'); $log.Warn('slow', @{ ms = 5 }); $log.Error('down @everyone'); $log.Alert('deployed')
        }
        $discord.Stored -join "`n" | Should -BeExactly (@('⚠️ **WARN**: slow', '```json', '{', '  "ms": 5', '}', '```', '🚨 **ERROR**: down @everyone', 'deployed') -join "`n")
    }

    It 'keeps markup as text in <Format>' -ForEach @(
        @{ Format = 'Discord'; Expected = '⚠️ **WARN**: \<!here> & \*b\* [a]\(http://h/a_b_) \`\`\`' }
        @{ Format = 'Slack'; Expected = '⚠️ *WARN*: &lt;!here&gt; &amp; *b* [a](http://h/a_b_) ' + "```u{200B}```u{200B}``" }
        @{ Format = 'Teams'; Expected = '⚠️ WARN: <!here> & *b* [a](http://h/a_b_) ```' }
    ) {
        $chat = Start-MockService $Format
        $null = Send-Through (New-HardlyWebhookSink $chat.Url -Format $Format) { $args[0].Warn('<!here> & *b* [a](http://h/a_b_) ```') }
        @($chat.Stored) | Should -BeExactly $Expected
    }

    It 'fits a burst and a huge entry into few <_> messages, in order' -ForEach 'Discord', 'Slack', 'Teams' {
        $chat = Start-MockService $_
        $log = Send-Through (New-HardlyWebhookSink $chat.Url -Format $_) {
            param($log)
            $log.Error('<&😀*' * 9000, @{ dump = '<"é' * 9000 })
            1..150 | ForEach-Object { $log.Warn("entry $_.") }
        }
        $log.WriteErrors | Should -Be 0
        [regex]::Matches("$($chat.Stored)", 'entry (\d+)').ForEach({ $_.Groups[1].Value }) | Should -Be (1..150)
        [regex]::Matches("$($chat.Stored)", '\[Truncated]').Count | Should -Be 2
        $chat.Requests.Count | Should -BeLessThan 30
    }

    It 'sends again what <Format> throttled, and nothing else' -ForEach @(
        @{ Format = 'Discord'; Reply = @{ Status = 429; Body = '{"retry_after": 0.05, "global": false}'; Headers = @{ 'Retry-After' = '600' } } }
        @{ Format = 'Slack'; Reply = @{ Status = 429; Headers = @{ 'Retry-After' = '1' } } }
        @{ Format = 'Teams'; Reply = @{ Body = 'Microsoft Teams endpoint returned HTTP error 429 with ContextId x' } }
    ) {
        $chat = Start-MockService $Format @{}, $Reply
        $log = Send-Through (New-HardlyWebhookSink $chat.Url -Format $Format) { param($log) 1..3 | ForEach-Object { $log.Warn("entry $_ " + 'x' * 20000) } }
        $chat.Stored -replace '.*entry (\d).*', '$1' | Should -Be 1, 2, 3
        $chat.Requests.Count, $log.WriteErrors | Should -Be 4, 0
    }

    It 'posts JSON arrays with its headers, and no alerts' {
        $hook = Start-MockService Json
        $sink = New-HardlyWebhookSink $hook.Url.Replace('//', '//me:p%40ss@') -Headers @{ 'X-Key' = ConvertTo-SecureString "k1`r`n" -AsPlainText }
        $null = Send-Through $sink { $args[0].Debug('one', @{ n = 1 }); $args[0].Info('two') }
        $hook.Stored.message | Should -Be 'one', 'two'
        $sink.ReceivesAlerts | Should -BeFalse
        @($hook.Requests)[0].Headers['X-Key'] | Should -Be k1
        @($hook.Requests)[0].Headers['Authorization'] | Should -BeExactly 'Basic bWU6cEBzcw=='
    }

    It 'runs -Body once an entry, and goes on after one that fails or is skipped' {
        $hook = Start-MockService Any @{ Status = 503 }
        $prefix = 'p'
        $sink = New-HardlyWebhookSink $hook.Url -Body {
            $script:calls = 1 + (Get-Variable calls -Scope Script -ValueOnly -ErrorAction Ignore)
            switch ($_.Message) { bad { throw 'no' } skip { } text { "$prefix $script:calls" } default { @{ said = $_ } } }
        }
        $log = Send-Through $sink { param($log) 'first', 'bad', 'skip', 'text' | ForEach-Object { $log.Info($_) } }
        @($hook.Stored) | Should -Be '{"said":"first"}', 'p 4'
        $log.WriteErrors | Should -Be 1
    }

    It 'follows no redirect' {
        $other = Start-MockService Any
        $hook = Start-MockService Any @{ Status = 307; Headers = @{ Location = $other.Url } }
        (Send-Through (New-HardlyWebhookSink $hook.Url) { $args[0].Info('x') }).WriteErrors | Should -Be 1
        $other.Requests.Count | Should -Be 0
    }

    It 'drops and counts while an endpoint hangs, and another sink gets everything' {
        $hanging, $healthy = (Start-MockService Json @{ Hang = $true }), (Start-MockService Json)
        $stuck, $sink = (New-HardlyWebhookSink $hanging.Url -QueueSize 10), (New-HardlyWebhookSink $healthy.Url)
        $log = New-HardlyLogger -NoConsole -Sink $stuck, $sink
        $log.Info('first')
        Wait-Until { $hanging.Requests.Count }
        1..200 | ForEach-Object { $log.Info("$_") }
        Wait-Until { $healthy.Stored.Count -eq 201 }
        $stuck.Dropped, $sink.Dropped | Should -Be 190, 0
        Stop-MockService
        $log.Close()
    }
}

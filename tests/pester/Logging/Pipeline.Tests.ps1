Describe 'The way of an entry' {
    BeforeEach {
        $path = "$TestDrive/$(New-Guid).jsonl"
        $PSDefaultParameterValues = @{ 'New-HardlyLogger:NoConsole' = $true }
        $log = New-HardlyLogger -Path $path -Level Trace
        function Get-Entry { Read-JsonLine $path }
    }

    AfterEach { Close-HardlyLogger $log }

    It 'registers names, and creates a missing one on the default logger' {
        $named = New-HardlyLogger -Name Sync -Parent $log
        Get-HardlyLogger sync | Should -Be $named
        Set-HardlyLogger $log -Default
        Get-HardlyLogger fresh | Set-HardlyLogger -Level Off
        (Get-HardlyLogger fresh).Fatal('silenced')
        (Get-HardlyLogger fresh).Level = 'Info'
        (Get-HardlyLogger fresh).Info('on again')
        (Get-Entry).message | Should -Be 'on again'
        (Get-HardlyLogger *).Name | Should -Be fresh, Sync
        Get-HardlyLogger * | Close-HardlyLogger
        Get-HardlyLogger * | Should -BeNullOrEmpty
    }

    It 'nests scopes and inherits the correlation' {
        $http = New-HardlyLogger http -Parent $log -Correlation @{ requestId = 'r1' }
        (New-HardlyLogger router -Parent $http -Correlation @{ spanId = 2 }).Info('x')
        $entry = Get-Entry
        $entry.context.scope, $entry.correlation.requestId, $entry.correlation.spanId | Should -Be 'http/router', 'r1', 2
    }

    It 'masks the usual keys unless told not to' {
        $context = [ordered] @{ Password = 1; client_secret = 1; accessToken = 1; 'X-Api-Key' = 1; Authorization = 1; connectionString = 1; maxTokens = 1; tokenCount = 1 }
        $log.Info('x', $context)
        (New-HardlyLogger -Parent $log -NoDefaultRedaction).Info('x', $context)
        $masked, $plain = Get-Entry
        $masked.context.PSObject.Properties.Value | Should -Be (@('[Filtered]') * 6 + 1, 1)
        $plain.context.Password | Should -Be 1
    }

    It 'masks keys and paths, in arrays too, and leaves the caller''s objects alone' {
        Set-HardlyLogger $log -RedactKey SSN, 'card*', ([regex] '^pin\d$') -RedactPath headers.trace, items.id
        $context = [ordered] @{ people = @([ordered] @{ ssn = 1; cardNo = 2; PIN1 = 3; pin = 4 }); headers = @{ Trace = 5 }; trace = 6; items = @(@{ id = 7 }) }
        $log.Info('x', $context)
        ConvertTo-Json (Get-Entry).context -Compress -Depth 5 | ForEach-Object Replace '"[Filtered]"' '#' |
            Should -BeExactly '{"people":[{"ssn":#,"cardNo":#,"PIN1":#,"pin":4}],"headers":{"Trace":#},"trace":6,"items":[{"id":#}]}'
        $context.people[0].ssn | Should -Be 1
    }

    It 'masks with a block, and fully when the block fails' {
        Set-HardlyLogger $log -RedactWith { param($value, $key) if ($key -eq 'secret') { throw 'no' }; '***' + $_.Substring(4) }
        Write-HardlyLog x @{ token = 'abcdef'; secret = 'abcdef' } -Logger $log -WarningAction SilentlyContinue
        (Get-Entry).context.token, (Get-Entry).context.secret, $log.HookErrors | Should -Be '***ef', '[Filtered]', 1
    }

    It 'keeps a canary from every local sink and hook, also when the rule comes later' {
        $canary = 'c@nary "7f3a"/x'
        $seen = [Collections.Concurrent.ConcurrentQueue[string]]::new()
        $record = { $seen.Enqueue(($args | ConvertTo-Json -Depth 9)) }
        $sinks = @(
            'Flat', 'Text' | ForEach-Object { New-HardlyFileSink "$path.$_" -Format $_ -Buffered }
            New-HardlyFileSink "$path.layout" -Layout '%M %C'
            New-HardlyScriptSink $record
            'Text', 'Readable', 'Json' | ForEach-Object { New-HardlyConsoleSink -Format $_ -Stream }
        )
        $child = New-HardlyLogger -Parent $log -Context @{ bound = $canary } -Correlation @{ id = $canary } -Sink $sinks -Alert $record -BeforeWrite $record -AfterWrite $record
        Set-HardlyLogger $log -RedactValue (ConvertTo-SecureString $canary -AsPlainText)
        $console = & {
            $child.Warn("login $canary", @{ deep = @(@{ url = [uri] "https://host/?p=$([uri]::EscapeDataString($canary))" }); $canary = 1; json = ConvertTo-Json $canary })
            try { throw [Exception]::new('outer', [Exception]::new($canary)) } catch { $child.Error($_) }
            $child.Info(@(@{ password = '7f3a' }))
            $child.Info('x' * 99988 + $canary)
            $child.Alert($canary)
            Get-Failure { $child.Fail($canary) }
        } *>&1
        $child.Close()
        $everything = @(Get-Content "$path*"; $seen; $console | ForEach-Object ToString)
        @($everything -match '\[Filtered\]').Count | Should -BeGreaterThan 40
        $everything -match '7f3a|c@nary' | Should -BeNullOrEmpty
    }

    It 'masks the token <Token>' -ForEach @(
        @{ Token = 'Bearer eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln'; Masked = 'Bearer eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.[Filtered]' }
        @{ Token = 'basic dXNlcjpwYXNz'; Masked = 'basic [Filtered]' }
        @{ Token = 'Bot MTk4.Cl2FMQ.ZnCjm1'; Masked = 'Bot [Filtered]' }
        @{ Token = 'correct horse battery'; Masked = '[Filtered]' }
        @{ Token = ''; Masked = '' }
    ) {
        $Token | ConvertTo-HardlyMaskedToken | Should -BeExactly $Masked
    }

    It 'times work in three ways' {
        $log.Time().Info('timer', @{ n = 1 })
        $log.Time('label')
        $log.TimeEnd('label')
        $log.Time('label')
        $log.TimeEnd('label', 'Warn')
        Measure-HardlyLog measured { 1, 2 } -Logger $log | Should -Be 1, 2
        "$(Get-Failure { Measure-HardlyLog failed { throw 'why' } -Logger $log })" | Should -Be why
        Measure-HardlyLog endless { while ($true) { 1 } } -Logger $log | Select-Object -First 1 | Should -Be 1
        $entries = Get-Entry
        $entries.ForEach({ "$($_.level) $($_.message)" }) | Should -Be 'info timer', 'debug label', 'warn label', 'info measured', 'error failed', 'info endless'
        $entries.durationMs | Should -HaveCount 6
        $entries[4].context.error.message | Should -Be why
    }

    It 'notes channels, and ends the script on Fail' {
        $log.Good('a'); $log.Out('b'); Write-HardlyLog c -Channel Todo -Logger $log
        (Get-Failure { Write-HardlyLog d -Channel Fail -Logger $log }).FullyQualifiedErrorId | Should -Be LoggedFailure
        (Get-Entry).ForEach({ "$($_.level) $($_.channel)" }) | Should -Be 'info good', 'info out', 'info todo', 'error fail'
        $run = Invoke-Script { (Get-HardlyLogger).Fail('stop here'); 'went on' }
        $run.ExitCode | Should -Be 1
        $run.Lines | Should -BeLike '*ERROR: stop here'
    }

    It 'runs a lazy message only when its level is on' {
        $calls = @{ n = 0 }
        $log.Level = 'Info'
        $log.Debug({ $calls.n++ })
        Write-HardlyLog { $calls.n++ } -Level Debug -Logger $log
        $log.Info({ "call $((++$calls.n))" })
        (Get-Entry).message | Should -Be 'call 1'
    }

    It 'sends warnings and alerts as chat text' {
        $chat = [Collections.Concurrent.ConcurrentQueue[string]]::new()
        Set-HardlyLogger $log -Alert { $chat.Enqueue($_) }
        $log.Info('quiet'); $log.Warn('disk'); $log.Error('down', @{ note = '```' })
        $log.Level = 'Fatal'
        $log.Notify('deployed'); Send-HardlyAlert 'again' -Logger $log; Send-HardlyAlert 'unsent' -Logger $log -WhatIf
        $log.Flush()
        $chat | Should -BeExactly '⚠️ **WARN**: disk', "🚨 **ERROR**: down`n``````json`n{`n  `"note`": `"\u0060\u0060\u0060`"`n}`n``````", 'deployed', 'again'
        (Get-Entry).message | Should -Be quiet, disk, down
        "$(Send-HardlyAlert lost -Logger (New-HardlyLogger) 3>&1)" | Should -BeLike '*no alert sink*lost'
    }

    It 'lets hooks change, drop, replace and observe' {
        $script:observed = @()
        $hooked = New-HardlyLogger -Parent $log -AfterWrite { $script:observed += $_.Message } -BeforeWrite {
            $_.Context.Remove('absent'); $_.Context.file = Get-Item $path; $_.Message += '!'; $_.Message -ne 'drop!'
        } -OnSerialize { param($entry, $line) if ($entry.Level -eq 'Warn') { "own`n$($line.Length -gt 0)" } }
        $hooked.Info('keep'); $hooked.Info('drop'); $hooked.Warn('other')
        $first, $second = Get-Content $path
        ($first | ConvertFrom-Json).context.file.name | Should -Be (Split-Path $path -Leaf)
        $second | Should -BeExactly 'own\nTrue'
        $script:observed | Should -Be 'keep!', 'other!'
    }

    It 'isolates a hook that fails or logs, and runs hooks for other runspaces' {
        $early = $log.Child('early')
        Set-HardlyLogger $log -BeforeWrite { $log.Debug('from hook'); $_.Message = $_.Message.ToUpper(); if ($_.Message -eq 'bad') { throw 'no' } }
        @(Write-HardlyLog bad -Logger $log 3>&1; Write-HardlyLog bad -Logger $log 3>&1) | Should -HaveCount 1
        1 | ForEach-Object -Parallel { ($using:log).Info('parallel') }
        $early.Info('unhooked')
        (Get-Entry).message -ne 'from hook' | Should -BeExactly 'bad', 'bad', 'PARALLEL', 'unhooked'
        $log.HookErrors | Should -Be 2
    }

    It 'logs the streams of an old script at their own levels' {
        & {
            $VerbosePreference = $DebugPreference = 'Continue'
            Write-Error e; Write-Warning w; Write-Verbose v; Write-Debug d; Write-Information i; Write-Host h; 'o'
            [pscustomobject] @{ Name = 'n' } | Format-Table
        } *>&1 | Write-HardlyLog -Logger $log
        (Get-Entry).ForEach({ "$($_.level) $($_.message)" }) |
            Should -Be 'error e', 'warn w', 'verbose v', 'debug d', 'info i', 'info h', 'info o', 'info Name', 'info ----', 'info n'
    }
}

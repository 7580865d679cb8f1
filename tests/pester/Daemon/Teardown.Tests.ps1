Describe 'Teardown' {
    BeforeEach { $ran = [Collections.Generic.List[string]]::new() }

    It 'runs last in, first out, once, past a failure, and not what was taken back' {
        $null = Register-HardlyTeardown { $ran.Add('first') }
        $null = Register-HardlyTeardown { throw 'broken' }
        Register-HardlyTeardown { $ran.Add('taken back') } | Unregister-HardlyTeardown
        $null = Register-HardlyTeardown { $ran.Add('last') }
        "$(Invoke-HardlyTeardown 3>&1)" | Should -Be 'A clean-up failed: broken'
        Invoke-HardlyTeardown
        $ran | Should -Be last, first
    }

    It 'sees the variables and functions of a place that has ended, with each turn''s own values' {
        & {
            function Get-Late { $late }
            1, 2 | ForEach-Object { $turn = "t$_"; $null = Register-HardlyTeardown { $ran.Add("$_ $turn $(Get-Late)") } }
            $late = 'set later'
        }
        Invoke-HardlyTeardown
        $ran | Should -Be '2 t2 set later', '1 t1 set later'
    }

    It 'disposes disposables and stops services, in a registry of its own' {
        $stream, $poller = [IO.MemoryStream]::new(), (Start-HardlyPoller { 1 } -Interval 1h)
        $teardown = New-HardlyTeardown
        $null = $teardown.Add($stream), $teardown.Add($poller)
        Invoke-HardlyTeardown
        $teardown.Count | Should -Be 2
        $teardown.Run()
        $stream.CanRead, $poller.State | Should -Be $false, 'Stopped'
        Remove-Job $poller
        (Get-Failure { Register-HardlyTeardown 'text' }).FullyQualifiedErrorId | Should -BeLike 'NotACleanUp,*'
    }

    It 'runs once on <Way>, and the script ends with <ExitCode>' -Skip:(-not $IsLinux) -ForEach @(
        @{ Way = 'end'; ExitCode = 0 }
        @{ Way = 'exit'; ExitCode = 3 }
        @{ Way = 'throw'; ExitCode = 1 }
        @{ Way = 'INT'; ExitCode = 130 }
        @{ Way = 'TERM'; ExitCode = 143 }
        @{ Way = 'program'; ExitCode = 143 }
        @{ Way = 'stuck'; ExitCode = 143 }
    ) {
        $path = "$TestDrive/$(New-Guid)"
        $run = Invoke-Script {
            param($path, $way)
            $log = New-HardlyLogger -NoConsole -Sink (New-HardlyFileSink $path -Layout '%M' -Buffered)
            function Open-Thing($Name) { $null = Register-HardlyTeardown { $log.Info("closed $Name $(ConvertTo-SecureString x -AsPlainText)"); sh -c 'exit 9'; Write-Host shown } }
            Open-Thing db
            $trapped, $undone = (New-HardlyTeardown), (New-HardlyTeardown)
            $null = $trapped.Add({ $log.Info('trapped') }), $trapped.TrapSignals(), $undone.Add({ $log.Info('undone') })
            $undone.TrapSignals().Dispose()
            try {
                switch ($way) {
                    end { } exit { exit 3 } throw { throw 'x' }
                    program { sh -c "sleep 300 & echo `$! > '$path.pid'; kill $PID; wait" }
                    stuck { $null = [Diagnostics.Process]::Start('sh', [string[]] ('-c', "sleep 1; kill $PID")); [Threading.Thread]::Sleep(300000) }
                    default { sh -c "kill -$way $PID"; Start-Sleep 300 }
                }
            }
            finally { $log.Info('finally') }
        } $path, $Way
        $expected = @(if ($Way -ne 'stuck') { 'finally' }) + 'trapped', 'closed db System.Security.SecureString'
        Get-Content $path | Should -Be $expected
        $run.ExitCode, "$($run.Lines)" | Should -Be $ExitCode, 'shown'
        if ($Way -eq 'program') { Wait-Until { -not (Test-Running (Get-Content "$path.pid")) } }
    }
}

Describe 'Request tracker' {
    It 'refuses work once draining, and raises each event once' {
        $tracker = New-HardlyRequestTracker
        $events = [Collections.Generic.List[string]]::new()
        $tracker.add_Draining({ $events.Add("draining $($args[1])") })
        $tracker.add_Drained({ $events.Add('drained') })
        $tracker.TryAccept() | Should -BeTrue
        $tracker.StartDraining('deploy')
        $tracker.StartDraining('again')
        $tracker.TryAccept(), $tracker.Active, $tracker.IsDraining, $tracker.Wait('10ms') | Should -Be $false, 1, $true, $false
        $tracker.Complete()
        $tracker.Wait('1m') | Should -BeTrue
        $events | Should -Be 'draining deploy', 'drained'
        { $tracker.Complete() } | Should -Throw '*more often*'
    }
}

BeforeAll {
    # Polls the given results in turn, and returns the changes up to the first 'end'.
    function Get-Change([object[]] $Results, [hashtable] $Parameters = @{}) {
        $queue = [Collections.Queue]::new($Results + 'end')
        Watch-HardlyChange { $next = $queue.Dequeue(); if ($next -is [scriptblock]) { & $next } else { $next } } -Interval 1ms @Parameters |
            ForEach-Object { if ('end' -eq $_.Current) { break }; $_ }
    }

    function Get-Changes { do { Get-Change @args } while ($false) }
}

Describe 'Watch-HardlyChange' {
    It 'reports the first result, then only structural changes' {
        $changes = Get-Changes @([ordered] @{ a = 1; b = @(1, @{ c = 1 }) }, [pscustomobject] @{ b = @(1L, @{ c = 1.0 }); a = 1 }, @{ a = 1; b = @(1, @{ c = 2 }); d = $null })
        $changes | Should -HaveCount 2
        $changes[0].Previous | Should -BeNullOrEmpty
        $changes[1].ChangedPaths | Sort-Object | Should -Be 'b[1].c', 'd'
        $changes[1].Previous.b[1].c, $changes[1].Current.b[1].c | Should -Be 1, 2
    }

    It 'sees an object that was changed in place, and keeps what it was' {
        class Counter { [int] $N }
        foreach ($shared in @{ N = 0 }, [pscustomobject] @{ N = 0 }, [Counter]::new()) {
            $changes = Get-Changes @({ $shared }, { $shared.N++; $shared })
            $changes[1].Previous.N, $changes[1].Current.N | Should -Be 0, 1
        }
    }

    It 'misses no change for depth or size' {
        $make = { param($leaf) $deep = @(1..5000) + ('x' * 2e5 + $leaf); 1..40 | ForEach-Object { $deep = @{ d = $deep } }; $deep }
        (Get-Changes @((& $make a), (& $make b)))[1].ChangedPaths | Should -BeLike '*.d`[5000`]'
    }

    It 'compares only the chosen properties' {
        $results = 1, 2, 3 | ForEach-Object { [pscustomobject] @{ status = $_ -eq 3; at = $_; meta = @{ took = $_; v = 1 } } }
        (Get-Changes $results @{ Property = 'stat*', 'meta.v' }).Current.at | Should -Be 1, 3
        (Get-Changes $results @{ ExcludeProperty = 'at', 'meta.took' }).Current.at | Should -Be 1, 3
        "$(Get-Changes $results @{ Property = 'typo' } 3>&1 | Where-Object { $_ -is [Management.Automation.WarningRecord] })" | Should -BeLike '*none of the properties typo*'
    }

    It 'compares files' {
        $file = New-Item "$TestDrive/watched/a.txt" -Force
        $list = { Get-ChildItem $file.Directory }
        $changes = Get-Changes @($list, $list, { Set-Content $file 'more'; & $list })
        $changes | Should -HaveCount 2
        $changes[1].ChangedPaths | Should -Contain length
    }

    It 'keeps the baseline through failed fetches, and warns once for a run of them' {
        $records = Get-Changes @(1, { throw 'down' }, { throw 'down' }, { Get-Item /no/such }, 1, 2) 3>&1
        $records.ForEach({ $_ -is [Management.Automation.WarningRecord] ? 'warning' : $_.Current }) | Should -Be 1, 'warning', 'warning', 2
    }

    It 'offers a change again after -OnChange fails, and tells -OnError' {
        $seen = [Collections.Generic.List[string]]::new()
        $null = Get-Changes @(1, 2, 2, 2) @{
            OnChange = { param($current, $previous) $seen.Add("$previous>$_"); if ($seen.Count -eq 2) { Write-Error 'once' } }
            OnError  = { $seen.Add("error $_") }
        }
        $seen | Should -Be '>1', '1>2', 'error once', '1>2', '2>end'
    }

    It 'ends with Select-Object, and carries the baseline to the next run' {
        $parameters = @{ Interval = '1ms'; StateKey = 'seen'; Directory = $TestDrive }
        $at = Get-Date
        (Watch-HardlyChange { @{ v = 1; at = $at } } @parameters | Select-Object -First 1).Current.v | Should -Be 1
        $queue = [Collections.Queue]::new(@(1, 1, 2))
        $change = Watch-HardlyChange { @{ v = $queue.Dequeue(); at = $at } } @parameters | Select-Object -First 1
        $change.Previous.v, $change.Current.v, "$($change.ChangedPaths)" | Should -Be 1, 2, 'v'
    }

    It 'does not store a change that the next command failed on' {
        $parameters = @{ Interval = '1ms'; StateKey = 'failed'; Directory = $TestDrive }
        "$(Get-Failure { Watch-HardlyChange { 1 } @parameters | ForEach-Object { throw 'downstream' } })" | Should -Be downstream
        "$TestDrive/failed.json" | Should -Not -Exist
    }
}

Describe 'Start-HardlyPoller' {
    AfterEach { Get-Job | Remove-Job -Force }

    It 'is a job whose changes and streams can be received' {
        $source = [hashtable]::Synchronized(@{ v = 1 })
        $poller = Start-HardlyPoller { $source } -Interval 10ms -Name job -OnChange { Write-Host "saw $($_.v)" }
        Wait-Until { $poller.ChangeCount -eq 1 }
        $source.v = 2
        Wait-Until { $poller.ChangeCount -eq 2 }
        (Get-Job job).State | Should -Be Running
        Stop-Job $poller
        (Wait-Job $poller).State | Should -Be Stopped
        (Receive-Job $poller -InformationVariable shown 6>$null).Current.v | Should -Be 1, 2
        $shown.MessageData.Message | Should -Be 'saw 1', 'saw 2'
    }

    It 'starts and stops idempotently' {
        $poller = Start-HardlyPoller { 1 } -Interval 1h -Name once
        (Start-HardlyPoller { 2 } -Interval 1h -Name once 3>$null).Id | Should -Be $poller.Id
        Get-HardlyPoller | Should -HaveCount 1
        Stop-HardlyPoller once
        $poller | Stop-HardlyPoller
        Get-HardlyPoller | Should -BeNullOrEmpty
        (Get-HardlyPoller once).State | Should -Be Stopped
        (Get-Failure { Stop-HardlyPoller other }).FullyQualifiedErrorId | Should -BeLike 'PollerNotFound,*'
    }

    It 'polls on request, and not once stopped' {
        $poller = Start-HardlyPoller { 1 } -Interval 1h
        1..5 | ForEach-Object { Invoke-HardlyPoller $poller -Debounce 1h }
        Invoke-HardlyPoller $poller -Debounce 1ms
        Wait-Until { $poller.PollCount -eq 2 }
        Stop-HardlyPoller $poller
        Invoke-HardlyPoller $poller -Debounce 0
        $poller.PollCount | Should -Be 2
    }

    It 'interrupts a fetch when it is stopped, and can stop itself' {
        $began = [Threading.ManualResetEventSlim]::new()
        $poller = Start-HardlyPoller { $began.Set(); Start-Sleep 300 } -Interval 1h
        Wait-Until { $began.IsSet }
        Stop-HardlyPoller $poller
        Receive-Job $poller 3>&1 | Should -BeNullOrEmpty
        (Start-HardlyPoller { 1 } -Interval 1h -Name self -OnChange { Stop-HardlyPoller self } -Wait).Current | Should -Be 1
    }

    It 'bounds its unread records, and counts the rest' {
        $poller = Start-HardlyPoller { 1..1200 | Write-Verbose -Verbose } -Interval 1h
        Wait-Until { $poller.PollCount }
        $poller.Verbose.Count, $poller.DroppedRecords, $poller.Warning.Count | Should -Be 1000, 200, 1
    }

    It 'with -Wait, finishes the change in hand on <_>' -ForEach 'TERM', 'INT' -Skip:$IsWindows {
        $run = Invoke-Script {
            param($signal, $directory)
            $onChange = { sh -c "kill -$signal $PID"; Start-Sleep -Milliseconds 300; Set-Content "$directory/$signal.txt" finished }
            Start-HardlyPoller { 'value' } -Interval 1h -OnChange $onChange -StateKey $signal -Directory $directory -Wait | ForEach-Object Current
        } $_, $TestDrive
        $run.ExitCode, $run.Errors | Should -Be ($_ -eq 'INT' ? 130 : 0), ''
        Get-Content "$TestDrive/$_.txt" | Should -Be finished
        Get-HardlyState $_ -Directory $TestDrive | Should -Be value
    }

    It 'does not keep a script alive' {
        (Invoke-Script { $null = Start-HardlyPoller { Start-Sleep 300 } -Interval 1s; exit 4 }).ExitCode | Should -Be 4
    }
}
